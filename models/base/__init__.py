"""What every package needs: errors, limits on time, numbers, text and users' values."""
