"""One reader and writer for each format of instance. Every reader gives a `Draft`."""
