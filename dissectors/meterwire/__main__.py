from meterwire.cli import main

main()
