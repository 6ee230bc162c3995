"""The figures of docs/performance.md. Run `make benchmark` on an idle machine."""
