"""An assignment of students to schools, and what is checked and counted in one."""
