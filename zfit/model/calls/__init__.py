"""Quick calls that need no table: by Ppr and Tpr, or by P and T for one gas."""
