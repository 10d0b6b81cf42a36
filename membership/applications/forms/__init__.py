"""The inputs of the applicant's actions and of the staff's."""
