// bindlab::collectable<&T::member...>(): a class annotation that shows the garbage
// collector which Python objects those members own, so that it can free their cycles.
//
//     nb::class_<Button>(m, "Button", bindlab::collectable<&Button::on_click>())
//
// SPDX-License-Identifier: MIT
#pragma once

#include <bindlab/detail/held_objects.h>
#include <bindlab/detail/upcast.h>

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <iterator>
#include <vector>

#if defined(Py_LIMITED_API) && PY_VERSION_HEX < 0x030C0000
#include <structmember.h>
#endif

namespace BINDLAB_NAMESPACE {
namespace detail {

template <typename Function> Function slot_of(PyTypeObject *type, int slot) noexcept {
    return reinterpret_cast<Function>(PyType_GetSlot(type, slot));
}

// The class that was bound with nb::class_, and not a Python subclass of it.
inline PyTypeObject *bound_type_of(PyObject *self) noexcept {
    PyTypeObject *root = Py_TYPE(self);
    while (nb::type_check(base_of(root)))
        root = base_of(root);
    PyTypeObject *type = Py_TYPE(self);
    while (PyType_GetSlot(type, Py_tp_dealloc) != PyType_GetSlot(root, Py_tp_dealloc))
        type = base_of(type);
    return type;
}

// The dictionary from nb::dynamic_attr(). Python reports that of a subclass itself.
inline PyObject *dynamic_attributes_of(PyObject *self) noexcept {
    PyTypeObject *const type = bound_type_of(self);
#if defined(Py_LIMITED_API)
    Py_ssize_t offset = 0;
    for (auto *member = static_cast<PyMemberDef *>(PyType_GetSlot(type, Py_tp_members));
         member && member->name; ++member)
        if (std::strcmp(member->name, "__dictoffset__") == 0)
            offset = member->offset;
#else
    const Py_ssize_t offset = type->tp_dictoffset;
#endif
    return offset > 0
               ? *reinterpret_cast<PyObject **>(reinterpret_cast<char *>(self) + offset)
               : nullptr;
}

// Calls `action` with what each base has in a slot, where that differs from `own`.
template <typename Function, typename Action>
void each_inherited(PyObject *self, int slot, Function own, Action action) {
    bool is_above = false;
    for (PyTypeObject *type = Py_TYPE(self); nb::type_check(type);
         type = base_of(type)) {
        const auto function = slot_of<Function>(type, slot);
        if (function == own)
            is_above = true;
        else if (is_above && function)
            action(function);
    }
}

// Gathers references from several classes of one instance. To report one twice would
// make the collector free an object that is in use.
struct gathering {
    using objects = std::vector<PyObject *>;

    static int append(PyObject *object, void *list) noexcept {
        static_cast<objects *>(list)->push_back(object);
        return 0;
    }

    // A tp_traverse from this header knows this function, and adds to `listed` instead.
    static int from_base(PyObject *object, void *self) noexcept {
        static_cast<gathering *>(self)->latest.push_back(object);
        return 0;
    }

    // What other code reports may overlap, so an object counts as often as in the list
    // that has it most.
    static objects merged(objects a, objects b) {
        const std::less<PyObject *> by_address;
        std::sort(a.begin(), a.end(), by_address);
        std::sort(b.begin(), b.end(), by_address);
        objects both;
        std::set_union(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(both),
                       by_address);
        return both;
    }

    bool is_new(const void *member) {
        if (std::find(members.begin(), members.end(), member) != members.end())
            return false;
        members.push_back(member);
        return true;
    }

    objects listed, latest;
    std::vector<const void *> members;
    reporter out{append, &listed};
};

// The instance whose bases are being cleared.
inline thread_local PyObject *being_cleared = nullptr;

template <auto... Members> class collector {
    using held = held_objects<Members...>;

public:
    static int traverse(PyObject *self, visitproc visit, void *argument) noexcept {
        if (visit == gathering::from_base) {
            gather(self, *static_cast<gathering *>(argument));
            return 0;
        }
        bool inherits = false;
        each_inherited<traverseproc>(self, Py_tp_traverse, traverse,
                                     [&](traverseproc) { inherits = true; });
        reporter out(visit, argument);
        if (inherits) {
            for (PyObject *object : with_inherited(self))
                out.report(object);
        } else {
            report_pythons_own(self, out);
            each_member(self, [&](auto &member) { held::visit(member, out); });
        }
        return out.status();
    }

    static int clear(PyObject *self) noexcept {
        // Nothing dies, and so no Python code runs, while the members are half cleared.
        std::vector<nb::object> dying;
        reporter keeper(
            [](PyObject *object, void *list) {
                static_cast<decltype(dying) *>(list)->push_back(nb::borrow(object));
                return 0;
            },
            &dying);
        each_member(self, [&](auto &member) { held::visit(member, keeper); });
        each_member(self, [](auto &member) { held::clear(member); });
        if (being_cleared != self) {
            const scoped_value mark(being_cleared, self);
            each_inherited<inquiry>(self, Py_tp_clear, clear,
                                    [&](inquiry inherited) { inherited(self); });
        }
        return 0;
    }

private:
    static void report_pythons_own(PyObject *self, reporter &out) {
        out.report(reinterpret_cast<PyObject *>(Py_TYPE(self)));
        out.report(dynamic_attributes_of(self));
    }

    static void gather(PyObject *self, gathering &all) {
        each_member(self, [&](auto &member) {
            if (all.is_new(std::addressof(member)))
                held::visit(member, all.out);
        });
    }

    static gathering::objects with_inherited(PyObject *self) {
        gathering all;
        report_pythons_own(self, all.out);
        gather(self, all);
        gathering::objects others;
        each_inherited<traverseproc>(
            self, Py_tp_traverse, traverse, [&](traverseproc inherited) {
                inherited(self, gathering::from_base, &all);
                others =
                    gathering::merged(std::move(others), std::exchange(all.latest, {}));
            });
        return gathering::merged(std::move(all.listed), std::move(others));
    }

    // The members count only once they are constructed, and only for the wrapper that
    // will destroy them.
    template <typename Action>
    static void each_member(PyObject *self, [[maybe_unused]] Action action) {
        if (nb::inst_state(self).second)
            (with_member<Members>(self, action), ...);
    }

    template <auto Member, typename Action>
    static void with_member(PyObject *self, Action &action) {
        using Owner = owner_of<Member>;
        if (void *part = part_of(self, typeid(Owner))) {
            action(static_cast<Owner *>(part)->*Member);
        } else if constexpr (!(held::template holds<type_of<Members>, Owner>() ||
                               ...)) {
            // An annotation is not told its class, so this cannot be a static_assert.
            // Python code must not run during a traversal, so it cannot be a warning.
            static std::atomic<bool> told{false};
            if (!told.exchange(true))
                std::fprintf(stderr,
                             "bindlab::collectable: a member of %s is ignored, because "
                             "that is neither %s nor a base of it.\n",
                             typeid(Owner).name(), nb::type_info(Py_TYPE(self)).name());
        }
    }
};

template <auto> struct constant {};

template <auto Member, auto... Members>
inline constexpr int times_listed =
    (int(std::is_same_v<constant<Member>, constant<Members>>) + ...);

// nanobind copies the slots, so they need to last only as long as the annotation.
class slot_list : public nb::type_slots {
public:
    slot_list(traverseproc traverse, inquiry clear, const PyType_Slot *more)
        : nb::type_slots(nullptr),
          slots_{{Py_tp_traverse, reinterpret_cast<void *>(traverse)},
                 {Py_tp_clear, reinterpret_cast<void *>(clear)}} {
        for (; more && more->slot; ++more) {
            if (more->slot == Py_tp_traverse || more->slot == Py_tp_clear)
                throw nb::value_error("bindlab::collectable: the other slots must not "
                                      "include Py_tp_traverse or Py_tp_clear");
            slots_.push_back(*more);
        }
        slots_.push_back({0, nullptr});
        value = slots_.data();
    }
    slot_list(slot_list &&) = default;

private:
    std::vector<PyType_Slot> slots_;
};

} // namespace detail

// A class takes one list of slots, so any others go through `other_slots`.
template <auto... Members>
detail::slot_list collectable(const PyType_Slot *other_slots = nullptr) {
    if constexpr (!(std::is_member_object_pointer_v<decltype(Members)> && ...)) {
        static_assert(detail::never<decltype(Members)...>,
                      "bindlab::collectable takes pointers to data members, as in "
                      "collectable<&Button::on_click>().");
        return {nullptr, nullptr, other_slots};
    } else {
        using held = detail::held_objects<Members...>;
        static_assert(
            (held::template holds<detail::type_of<Members>>() && ...),
            "bindlab::collectable: a member cannot own a Python object. It must be an "
            "nb::object, a std::function, a smart pointer, a bindlab::callback, a "
            "struct "
            "whose members are listed too, or a container of those. A raw pointer or "
            "an "
            "nb::handle owns nothing.");
        static_assert(((detail::times_listed<Members, Members...> == 1) && ...),
                      "bindlab::collectable: a member is listed twice.");
        using collector = detail::collector<Members...>;
        return {collector::traverse, collector::clear, other_slots};
    }
}

} // namespace BINDLAB_NAMESPACE
