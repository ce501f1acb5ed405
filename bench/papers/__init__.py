"""Each source paper's tables beside ours. From bench/: python -m papers.NAME"""
