// The library being bound. It knows nothing of Python.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <stdexcept>
#include <type_traits>

struct Callback {
    void (*function)(void *context, int value);
    void *context;

    bool operator==(const Callback &other) const {
        return function == other.function && context == other.context;
    }
};

// With no copy constructor or destructor to hook, it cannot own its context.
static_assert(std::is_trivially_copyable_v<Callback>);

class EventSource {
    // Keyed by a ticket that only grows, so the order is that of subscription.
    using Subscribers = std::map<std::uint64_t, Callback>;

public:
    explicit EventSource(std::size_t capacity) : capacity_(capacity) {}

    std::size_t size() const { return subscribers_.size(); }

    bool subscribe(Callback callback) {
        if (find(callback) != subscribers_.end())
            return false;
        if (size() == capacity_)
            throw std::length_error("the source is full");
        subscribers_.emplace(next_ticket_++, callback);
        return true;
    }

    bool unsubscribe(Callback callback) {
        const auto found = find(callback);
        if (found == subscribers_.end())
            return false;
        subscribers_.erase(found);
        return true;
    }

    // A callback may subscribe, unsubscribe or emit, so no iterator survives a call.
    // Looping over a copy would not do: it would call a context that has been freed.
    void emit(int value) {
        const std::uint64_t first_newcomer = next_ticket_;
        auto next = subscribers_.begin();
        while (next != subscribers_.end() && next->first < first_newcomer) {
            const auto [ticket, callback] = *next;
            callback.function(callback.context, value);
            next = subscribers_.upper_bound(ticket);
        }
    }

private:
    Subscribers::iterator find(Callback callback) {
        return std::find_if(
            subscribers_.begin(), subscribers_.end(),
            [&](const auto &entry) { return entry.second == callback; });
    }

    Subscribers subscribers_;
    std::uint64_t next_ticket_ = 0;
    std::size_t capacity_;
};
