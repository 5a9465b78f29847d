from exogait._cli import main

main()
