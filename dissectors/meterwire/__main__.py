"""The program's entry. It imports nothing before it can take a Ctrl-C."""


def main() -> None:
    try:
        from meterwire import cli

        cli.main()
    except KeyboardInterrupt:
        raise SystemExit(130) from None


if __name__ == "__main__":
    main()
