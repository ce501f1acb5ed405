"""What every package needs: errors, argument checks, threads, results and summaries."""
