from dropped_ownership import Board, Desk, Ticket

# Press Inspect to see each fault. Then set this to False, for the cure.
UNSAFE = True

print("Destroyed too early")
board = Board(1)
ticket = board.peek()
ticket = board.share_unsafe() if UNSAFE else board.share()
del board
print("    expected 1 ticket, got", Ticket.alive())
print("    expected number 1, got", ticket.number)
del ticket

print("Never destroyed")
desk = Desk(2)
ticket = desk.peek()
ticket = desk.take_unsafe() if UNSAFE else desk.take()
del desk, ticket
print("    expected 0 tickets, got", Ticket.alive())
