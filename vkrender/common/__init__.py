"""What every layer needs: errors, argument checks, colours and safe file writing."""
