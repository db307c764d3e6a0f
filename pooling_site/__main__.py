from pooling_site.cli import main

main()
