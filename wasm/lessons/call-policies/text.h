// The library being bound. It knows nothing of Python.
#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

// A view into a Text, valid only while that Text exists.
struct Word {
    std::string_view letters;
};

class Text {
public:
    explicit Text(std::string content) : content_(std::move(content)) { ++alive_; }
    Text(const Text &) = delete;
    Text &operator=(const Text &) = delete;
    ~Text() { --alive_; }

    static int alive() { return alive_; }

    // Counts bytes, so it can cut a UTF-8 character in two.
    std::string head(std::size_t size) const {
        if (size > content_.size())
            throw std::out_of_range("the text is shorter than that");
        return content_.substr(0, size);
    }

    std::vector<Word> words() const {
        const std::string_view all = content_;
        std::vector<Word> found;
        std::size_t start = all.find_first_not_of(' ');
        while (start != all.npos) {
            const std::size_t end = all.find(' ', start);
            found.push_back({all.substr(start, end - start)});
            start = all.find_first_not_of(' ', end);
        }
        return found;
    }

private:
    static inline int alive_ = 0;
    std::string content_;
};
