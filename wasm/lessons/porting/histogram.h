#pragma once

#include <stdexcept>
#include <string>
#include <vector>

// The library that both modules bind.
struct Histogram {
    std::vector<int> bins;
    std::string title;

    static Histogram of(const std::vector<size_t> &samples, size_t size) {
        Histogram histogram{std::vector<int>(size), ""};
        for (size_t sample : samples)
            histogram.add(sample);
        return histogram;
    }

    void add(size_t sample, int weight = 1) {
        if (sample >= bins.size())
            throw std::out_of_range("there is no such bin");
        bins[sample] += weight;
    }

    size_t size() const { return bins.size(); }
};

struct Span {
    int low, high;
};
