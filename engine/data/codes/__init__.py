"""The codes and names of US states and counties, and how they have changed."""
