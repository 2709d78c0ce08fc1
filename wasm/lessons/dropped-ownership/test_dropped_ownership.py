"""The unsafe methods are checked by their counts: no test follows a stale pointer."""

import pytest
from dropped_ownership import Board, Desk, Ticket


@pytest.mark.parametrize(("method", "left"), [("take", 0), ("take_unsafe", 1)])
def test_only_the_safe_take_frees_a_borrowed_ticket(method, left):
    before = Ticket.alive()
    desk = Desk(1)
    ticket = desk.peek()
    assert getattr(desk, method)() is ticket
    del desk, ticket
    assert Ticket.alive() - before == left


@pytest.mark.parametrize(("method", "left"), [("share", 1), ("share_unsafe", 0)])
def test_only_the_safe_share_keeps_a_borrowed_ticket(method, left):
    before = Ticket.alive()
    board = Board(1)
    ticket = board.peek()
    assert getattr(board, method)() is ticket
    del board
    assert Ticket.alive() - before == left


def test_with_no_borrower_the_plain_binding_is_right():
    before = Ticket.alive()
    assert Desk(4).take_unsafe().number == 4
    assert Ticket.alive() == before


def test_an_empty_desk_gives_none():
    desk = Desk(1)
    desk.take()
    assert desk.take() is None
