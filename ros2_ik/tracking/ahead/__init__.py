"""Looking ahead, so that spare joints are in place before the path meets a singularity or a limit."""
