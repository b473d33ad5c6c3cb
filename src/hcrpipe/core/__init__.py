"""What every other package builds on: errors, noise, values, files and the compiler."""
