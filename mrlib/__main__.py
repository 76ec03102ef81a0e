"""`python -m mrlib` is the `mrlib` command."""

from mrlib.course.launcher import main

if __name__ == "__main__":
    raise SystemExit(main())
