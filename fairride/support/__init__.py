"""What every layer needs: arrays, kernels, errors, settings, files and the clock."""
