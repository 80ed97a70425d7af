"""One site that holds everything: the verdict, the course, the experiments and the manual."""
