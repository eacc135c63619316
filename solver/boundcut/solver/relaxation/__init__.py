"""Linear relaxations on HiGHS."""
