"""The command that runs an AGEPRO projection."""


def project() -> None:
    """Run an AGEPRO input file."""
