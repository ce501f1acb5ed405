from volcast.cli import main

main()
