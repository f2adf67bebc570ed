"""Each chapter is a function that gives its blocks and quotations for one run."""
