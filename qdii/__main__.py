from qdii.cli import main

main()
