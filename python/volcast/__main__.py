from volcast_launcher import main

main()
