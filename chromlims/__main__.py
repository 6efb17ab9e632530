from chromlims.cli import main

main()
