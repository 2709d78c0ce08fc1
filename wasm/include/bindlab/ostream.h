// bindlab::redirect_output: while one exists, std::cout goes to sys.stdout, and
// std::cerr and std::clog go to sys.stderr.
//
//     m.def("solve", &solve, nb::call_guard<bindlab::redirect_output>());
//     bindlab::bind_redirect_output(m);  // with module.redirect_output(): ...
//
// SPDX-License-Identifier: MIT
#pragma once

#include <bindlab/detail/releases.h>

#include <atomic>
#include <iostream>
#include <list>
#include <mutex>
#include <string>

namespace BINDLAB_NAMESPACE {
namespace detail {

enum class stream { out, err, log };

// It has no buffer, so text keeps its order with print(), and goes to whatever the
// Python stream is at that moment.
template <stream Which> class python_buffer final : public std::streambuf {
public:
    // Counted, since threads and generators end their redirections in any order.
    void acquire() {
        const std::lock_guard lock(mutex_);
        if (!is_linked_) {
            if (std::streambuf *original = target().rdbuf())
                original->pubsync();
            original_ = target().rdbuf();
            install(this);
            is_linked_ = true;
        }
        ++users_;
    }

    void release() {
        if (state().size > 0)
            with_file([](nb::handle file) { write(file, {}, true); });
        const std::lock_guard lock(mutex_);
        // If other code has put its buffer on top, it will put this one back later.
        // This one then passes everything on.
        if (--users_ == 0 && target().rdbuf() == this) {
            install(original_);
            is_linked_ = false;
        }
    }

protected:
    std::streamsize xsputn(const char *text, std::streamsize size) override {
        const std::string_view bytes(text, size_t(size));
        if (with_file([&](nb::handle file) { write(file, bytes, false); }))
            return size;
        std::streambuf *const original = original_;
        return original ? original->sputn(text, size) : size;
    }

    int_type overflow(int_type code) override {
        if (traits_type::eq_int_type(code, traits_type::eof()))
            return traits_type::not_eof(code);
        const char byte = traits_type::to_char_type(code);
        return xsputn(&byte, 1) == 1 ? code : traits_type::eof();
    }

    int sync() override {
        const bool flushed = with_file([](nb::handle file) {
            if (nb::hasattr(file, "flush"))
                file.attr("flush")();
        });
        std::streambuf *const original = original_;
        return flushed || !original ? 0 : original->pubsync();
    }

private:
    static constexpr const char *name = Which == stream::out ? "stdout" : "stderr";

    struct thread_state {
        bool is_in_python;
        // The start of a UTF-8 sequence whose rest has not been written yet.
        char unfinished[4];
        size_t size;
    };

    static thread_state &state() {
        static thread_local thread_state own{};
        return own;
    }

    static std::ostream &target() {
        return Which == stream::out   ? std::cout
               : Which == stream::err ? std::cerr
                                      : std::clog;
    }

    // Changing the buffer would clear the state, by which a user may have muted it.
    static void install(std::streambuf *buffer) {
        const auto flags = target().rdstate();
        target().rdbuf(buffer);
        target().setstate(flags & ~target().exceptions());
    }

    static void write(nb::handle file, std::string_view bytes, bool is_last) {
        thread_state &own = state();
        std::string joined;
        if (own.size > 0)
            bytes = joined.assign(own.unfinished, own.size).append(bytes);
        own.size = 0;
        auto used = Py_ssize_t(bytes.size());
        const nb::object text = checked(PyUnicode_DecodeUTF8Stateful(
            bytes.data(), used, "replace", is_last ? nullptr : &used));
        own.size = bytes.copy(own.unfinished, sizeof own.unfinished, size_t(used));
        if (used > 0)
            file.attr("write")(text);
    }

    // False if Python cannot take the text, which then goes where it used to.
    template <typename Action> bool with_file(Action action) {
        // A Python stream that itself writes to this one would never return.
        if (users_ == 0 || state().is_in_python)
            return false;
        const python_guard python;
        if (!python)
            return false;
        const scoped_value inside(state().is_in_python, true);
        const nb::error_scope pending;
        const nb::object file = nb::borrow(PySys_GetObject(name));
        if (!file.is_valid())
            return false;
        try {
            if (!file.is_none())
                action(file);
        } catch (nb::python_error &error) {
            // The stream would swallow an exception, and stay silent ever after.
            if (error.matches(PyExc_KeyboardInterrupt))
                PyErr_SetInterrupt();
            else
                error.discard_as_unraisable(file);
        }
        return true;
    }

    std::mutex mutex_;
    std::atomic<size_t> users_{0};
    std::atomic<std::streambuf *> original_{nullptr};
    bool is_linked_ = false;
};

template <stream Which> class redirection {
public:
    explicit redirection(bool is_wanted) : is_wanted_(is_wanted) {
        if (is_wanted_)
            lasting<python_buffer<Which>>().acquire();
    }
    redirection(const redirection &) = delete;
    redirection &operator=(const redirection &) = delete;
    ~redirection() {
        if (is_wanted_)
            lasting<python_buffer<Which>>().release();
    }

private:
    bool is_wanted_;
};

} // namespace detail

// It needs no GIL, so it can stand on either side of nb::gil_scoped_release.
class redirect_output {
public:
    redirect_output() : redirect_output(true, true) {}
    redirect_output(bool out, bool err) : out_(out), err_(err), log_(err) {}

private:
    detail::redirection<detail::stream::out> out_;
    detail::redirection<detail::stream::err> err_;
    detail::redirection<detail::stream::log> log_;
};

namespace detail {

struct output_context {
    output_context(bool to_out, bool to_err) : out(to_out), err(to_err) {}
    output_context(const output_context &) = delete;

    bool out, err;
    std::list<redirect_output> entered;
};

} // namespace detail

// Adds a context manager to a module or a class.
inline void bind_redirect_output(nanobind::handle scope,
                                 const char *name = "redirect_output") {
    namespace nb = nanobind;
    using context = detail::output_context;
    // nanobind lets only one extension bind a C++ type.
    if (const nb::handle bound = nb::type<context>(); bound.is_valid())
        return nb::setattr(scope, name, bound);
    nb::class_<context>(scope, name,
                        "Sends C++'s standard streams to sys.stdout and sys.stderr.")
        .def(nb::init<bool, bool>(), nb::kw_only(), nb::arg("stdout") = true,
             nb::arg("stderr") = true)
        .def(
            "__enter__",
            [](context &self) { self.entered.emplace_back(self.out, self.err); },
            nb::lock_self())
        .def(
            "__exit__",
            [](context &self, const nb::args &) {
                // Unlisted first, since ending it can run Python code.
                std::list<redirect_output> ended;
                if (!self.entered.empty())
                    ended.splice(ended.end(), self.entered, self.entered.begin());
            },
            nb::lock_self(), nb::sig("def __exit__(self, *args: object) -> None"));
}

} // namespace BINDLAB_NAMESPACE
