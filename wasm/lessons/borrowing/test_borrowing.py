import pytest
from borrowing import Train, seat_in, tickets_for


@pytest.mark.parametrize(
    "borrow",
    [
        lambda train: train.rear,
        lambda train: train.rear.seat(0),
        lambda train: iter(train.rear),
        lambda train: next(iter(train.rear)),
        lambda train: train.carriages()[1],
        lambda train: seat_in(0, train),
        lambda train: train.ticket(0),
        lambda train: tickets_for(train)[2],
    ],
)
def test_a_train_lives_just_as_long_as_the_part(borrow):
    before = Train.alive
    part = borrow(Train())
    assert Train.alive == before + 1
    del part
    assert Train.alive == before


def test_every_route_reaches_the_same_seat():
    train = Train()
    tickets = tickets_for(train)
    train.carriages()[1].seat(1).taken = True
    assert [seat.taken for seat in train.rear] == [False, True, False]
    assert [ticket.used for ticket in tickets] == [False, True, False]
    assert seat_in(1, train) is train.rear.seat(1)


def test_assigning_a_member_changes_what_was_borrowed():
    train = Train()
    seat = train.rear.seat(0)
    seat.taken = True
    train.rear = Train().rear
    assert seat.taken is False
