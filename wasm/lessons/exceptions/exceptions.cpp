#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>

#include <stdexcept>

namespace nb = nanobind;
using namespace nb::literals;

struct BankError : std::runtime_error {
    using std::runtime_error::runtime_error;
};

struct Overdrawn : BankError {
    explicit Overdrawn(int missing) : BankError("not enough money"), missing(missing) {}
    int missing;
};

int withdraw(int balance, int amount) {
    if (amount < 0)
        throw std::invalid_argument("the amount is negative");
    if (amount > 1000)
        throw BankError("over the daily limit");
    if (amount > balance)
        throw Overdrawn(amount - balance);
    return balance - amount;
}

// Whatever this does not catch goes on to the translators that were registered earlier.
static void translate_overdrawn(const std::exception_ptr &thrown, void *payload) {
    try {
        std::rethrow_exception(thrown);
    } catch (const Overdrawn &error) {
        nb::handle type(static_cast<PyObject *>(payload));
        nb::object instance = type(error.what());
        instance.attr("missing") = error.missing;
        PyErr_SetObject(type.ptr(), instance.ptr());
    }
}

static double exchange(double amount, const std::string &currency, nb::handle rates) {
    try {
        return amount * nb::cast<double>(rates[nb::cast(currency)]);
    } catch (nb::python_error &error) {
        if (!error.matches(PyExc_KeyError))
            throw;
        nb::raise_from(error, PyExc_ValueError, "no rate for %s", currency.c_str());
    }
}

NB_MODULE(exceptions, m) {
    m.doc() = "Exceptions that cross between C++ and Python, in both directions.";

    // Bases first: the last translator to be registered is the first to be asked.
    nb::exception<BankError> bank_error(m, "BankError");
    nb::exception<Overdrawn> overdrawn(m, "Overdrawn", bank_error);
    nb::register_exception_translator(translate_overdrawn, overdrawn.ptr());

    m.def("withdraw", &withdraw, "balance"_a, "amount"_a, "Return what is left.");
    m.def("exchange", &exchange, "amount"_a, "currency"_a, "rates"_a,
          "Multiply `amount` by `rates[currency]`.");
}
