// NumPy's broadcasting rule, and a walk over the elements that it pairs up.
// SPDX-License-Identifier: MIT
#pragma once

#include <bindlab/detail/common.h>

#include <algorithm>
#include <array>
#include <string>
#include <vector>

namespace BINDLAB_NAMESPACE {
namespace detail {

// Strides are in elements. A scalar has no dimensions.
struct layout {
    size_t ndim = 0;
    const int64_t *shape = nullptr, *strides = nullptr;
};

template <size_t N> class broadcast {
public:
    using offsets = std::array<std::ptrdiff_t, N>;

    explicit broadcast(const std::array<layout, N> &operands) {
        size_t ndim = 0;
        for (const layout &operand : operands)
            ndim = std::max(ndim, operand.ndim);
        for (size_t left = ndim; left > 0; --left) {
            axis next{1, {}};
            for (size_t i = 0; i < N; ++i) {
                const layout &operand = operands[i];
                if (operand.ndim < left || operand.shape[operand.ndim - left] == 1)
                    continue;
                const auto length = size_t(operand.shape[operand.ndim - left]);
                if (next.length != 1 && next.length != length)
                    throw nb::value_error(mismatch(operands).c_str());
                next.length = length;
                next.strides[i] = std::ptrdiff_t(operand.strides[operand.ndim - left]);
            }
            shape_.push_back(next.length);
            axes_.push_back(next);
        }
        count();
        if (size_ > 0)
            merge_axes();
    }

    const std::vector<size_t> &shape() const { return shape_; }
    size_t size() const { return size_; }

    // Calls `row(starts, strides, length)` for each run of elements, in C order.
    template <typename Row> void each_row(Row row) const {
        if (size_ == 0)
            return;
        const axis inner = axes_.empty() ? axis{1, {}} : axes_.back();
        std::vector<size_t> index(axes_.empty() ? 0 : axes_.size() - 1);
        offsets starts{};
        for (size_t done = 0; done < size_; done += inner.length) {
            row(starts, inner.strides, inner.length);
            for (size_t d = index.size(); d-- > 0;) {
                const bool wraps = ++index[d] == axes_[d].length;
                const std::ptrdiff_t steps = wraps ? 1 - std::ptrdiff_t(index[d]) : 1;
                for (size_t i = 0; i < N; ++i)
                    starts[i] += steps * axes_[d].strides[i];
                if (!wraps)
                    break;
                index[d] = 0;
            }
        }
    }

private:
    struct axis {
        size_t length;
        offsets strides;
    };

    static std::string mismatch(const std::array<layout, N> &operands) {
        std::string text = "cannot broadcast arrays of these shapes together:";
        for (const layout &operand : operands) {
            if (operand.ndim == 0)
                continue;
            for (size_t d = 0; d < operand.ndim; ++d)
                text.append(d ? ", " : " (").append(std::to_string(operand.shape[d]));
            text += operand.ndim == 1 ? ",)" : ")";
        }
        return text;
    }

    void count() {
        if (std::find(shape_.begin(), shape_.end(), size_t(0)) != shape_.end())
            size_ = 0;
        for (const size_t length : shape_) {
            if (size_ > 0 && length > size_t(PTRDIFF_MAX) / size_)
                throw nb::value_error("the broadcast result has too many elements");
            size_ *= length;
        }
    }

    // Longer rows are faster: contiguous arrays become a single one.
    void merge_axes() {
        size_t kept = 0;
        for (const axis next : axes_) {
            if (next.length == 1)
                continue;
            bool continues = kept > 0;
            for (size_t i = 0; continues && i < N; ++i)
                continues = axes_[kept - 1].strides[i] ==
                            int64_t(next.strides[i]) * int64_t(next.length);
            if (continues)
                axes_[kept - 1] = {axes_[kept - 1].length * next.length, next.strides};
            else
                axes_[kept++] = next;
        }
        axes_.resize(kept);
    }

    std::vector<size_t> shape_;
    std::vector<axis> axes_;
    size_t size_ = 1;
};

} // namespace detail
} // namespace BINDLAB_NAMESPACE
