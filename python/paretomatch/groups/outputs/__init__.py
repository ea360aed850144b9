"""What an arrangement is shown as. None of it says who named whom, or who is kept apart."""
