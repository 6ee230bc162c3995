from recapjags.cli import main

main()
