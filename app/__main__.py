from canefront.cli.main import main

main()
