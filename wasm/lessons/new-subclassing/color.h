// The library being bound. It knows nothing of Python.
#pragma once

#include <charconv>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>

// Interned: there is at most one object for each value, and only the factories can
// make it.
class Color {
public:
    static std::shared_ptr<Color> from_channels(std::uint8_t red, std::uint8_t green,
                                                std::uint8_t blue) {
        return intern((red << 16) | (green << 8) | blue);
    }

    static std::shared_ptr<Color> from_code(const std::string &code) {
        std::uint32_t rgb = 0;
        const char *end = code.data() + code.size();
        if (code.size() != 7 || code[0] != '#' ||
            std::from_chars(code.data() + 1, end, rgb, 16).ptr != end)
            throw std::invalid_argument("expected a code like #ff8800");
        return intern(rgb);
    }

    static std::size_t alive() { return table_.size(); }

    Color(const Color &) = delete;
    Color &operator=(const Color &) = delete;
    ~Color() { table_.erase(rgb_); }

    std::string code() const {
        char text[10];
        std::snprintf(text, sizeof text, "#%06x", static_cast<unsigned>(rgb_));
        return text;
    }

    std::shared_ptr<Color> inverted() const { return intern(rgb_ ^ 0xffffff); }

    std::string label;

private:
    explicit Color(std::uint32_t rgb) : rgb_(rgb) {}

    static std::shared_ptr<Color> intern(std::uint32_t rgb) {
        if (const auto found = table_.find(rgb); found != table_.end())
            return found->second.lock();
        std::shared_ptr<Color> color(new Color(rgb));
        table_.emplace(rgb, color);
        return color;
    }

    // Weak, so that being interned does not keep a color alive.
    static inline std::map<std::uint32_t, std::weak_ptr<Color>> table_;
    std::uint32_t rgb_;
};
