// Passes SoapySDR's calls on to the Rust side, which has all the behaviour.

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <cstdio>
#include <sstream>
#include <stdexcept>

extern "C" {
bool test_radio_control(size_t unit, const char *call, int direction, const char *value, char *answer, size_t room);
int test_radio_read(size_t unit, void *const *buffers, size_t count, int *flags, long long *nanos, long timeout);
int test_radio_write(size_t unit, const void *samples, size_t count, int *flags, long long nanos);
int test_radio_status(size_t unit, int direction, int *flags);
}

namespace {
using namespace SoapySDR;
using Names = std::vector<std::string>;
using Text = const std::string &;

// One of the radios of this process.
struct Unit {
    const size_t unit;

    explicit Unit(const Kwargs &args) : unit(args.count("unit") ? std::stoul(args.at("unit")) : 0) {}

    std::string ask(const char *call, int direction = 0, Text value = "") const {
        char answer[512];
        if (!test_radio_control(unit, call, direction, value.c_str(), answer, sizeof answer))
            throw std::runtime_error(answer);
        return answer;
    }

    void tell(const char *call, int direction, double value) const {
        char text[32];
        std::snprintf(text, sizeof text, "%.17g", value);
        ask(call, direction, text);
    }

    double number(const char *call, int direction) const { return std::stod(ask(call, direction)); }

    Names names(const char *call, int direction = 0) const {
        std::istringstream words(ask(call, direction));
        Names all;
        for (std::string word; words >> word;) all.push_back(word);
        return all;
    }

    Range range(const char *call, int direction) const {
        const Names ends = names(call, direction);
        return Range(std::stod(ends.at(0)), std::stod(ends.at(1)));
    }
};

// A stream is its direction. The two receive channels share their settings.
int directionOf(Stream *stream) { return *reinterpret_cast<int *>(stream); }

struct TestRadio : Device, Unit {
    // Nothing is cabled to the second transmitter.
    double idleGain = 0;

    explicit TestRadio(const Kwargs &args) : Unit(args) { ask("open", 0, KwargsToString(args)); }

    std::string getDriverKey() const override { return "railcell_test"; }
    std::string getHardwareKey() const override { return ask("hardware"); }
    size_t getNumChannels(int d) const override { return number("channels", d); }
    bool getFullDuplex(int d, size_t) const override { return number("full duplex", d); }

    Names listAntennas(int d, size_t) const override { return names("antennas", d); }
    void setAntenna(int d, size_t, Text name) override { ask("set antenna", d, name); }
    std::string getAntenna(int d, size_t) const override { return ask("antenna", d); }

    bool hasGainMode(int d, size_t) const override { return d == SOAPY_SDR_RX; }
    void setGainMode(int d, size_t, bool automatic) override { tell("set automatic gain", d, automatic); }
    Range getGainRange(int d, size_t) const override { return range("gains", d); }
    void setGain(int d, size_t channel, double gain) override {
        if (d == SOAPY_SDR_TX && channel == 1) idleGain = gain;
        else tell("set gain", d, gain);
    }
    double getGain(int d, size_t channel) const override {
        return d == SOAPY_SDR_TX && channel == 1 ? idleGain : number("gain", d);
    }

    RangeList getFrequencyRange(int d, size_t) const override { return {range("frequencies", d)}; }
    void setFrequency(int d, size_t, double hz, const Kwargs &) override { tell("set frequency", d, hz); }
    double getFrequency(int d, size_t) const override { return number("frequency", d); }
    void setSampleRate(int d, size_t, double rate) override { tell("set rate", d, rate); }
    double getSampleRate(int d, size_t) const override { return number("rate", d); }
    void setBandwidth(int d, size_t, double hz) override { tell("set bandwidth", d, hz); }

    Names listClockSources() const override { return names("clocks"); }
    void setClockSource(Text source) override { ask("set clock", 0, source); }
    std::string getClockSource() const override { return ask("clock"); }
    std::string readSensor(Text key) const override { return ask("sensor", 0, key); }
    void writeSetting(Text key, Text) override { ask("setting", 0, key); }
    bool hasHardwareTime(Text) const override { return true; }
    long long getHardwareTime(Text) const override { return std::stoll(ask("time")); }

    Stream *setupStream(int d, Text format, const std::vector<size_t> &channels, const Kwargs &args) override {
        Kwargs all = args;
        all["format"] = format;
        all["channels"] = std::to_string(channels.size());
        ask("set up", d, KwargsToString(all));
        return reinterpret_cast<Stream *>(new int(d));
    }
    void closeStream(Stream *stream) override { delete reinterpret_cast<int *>(stream); }
    size_t getStreamMTU(Stream *stream) const override { return number("mtu", directionOf(stream)); }
    int activateStream(Stream *stream, int flags, long long, size_t) override {
        return std::stoi(ask("activate", directionOf(stream), std::to_string(flags)));
    }
    int deactivateStream(Stream *stream, int, long long) override {
        ask("deactivate", directionOf(stream));
        return 0;
    }
    int readStream(Stream *, void *const *buffers, size_t count, int &flags, long long &nanos, long timeout) override {
        return test_radio_read(unit, buffers, count, &flags, &nanos, timeout);
    }
    int writeStream(Stream *, const void *const *buffers, size_t count, int &flags, long long nanos, long) override {
        return test_radio_write(unit, buffers[0], count, &flags, nanos);
    }
    int readStreamStatus(Stream *stream, size_t &, int &flags, long long &, long) override {
        return test_radio_status(unit, directionOf(stream), &flags);
    }
};

// It shows itself only to those who name it.
KwargsList find(const Kwargs &args) {
    if (!args.count("driver")) return {};
    const Unit radio(args);
    const std::string label = radio.ask("find", 0, KwargsToString(args));
    if (label.empty()) return {};
    return {{{"label", label}, {"serial", "T000" + std::to_string(radio.unit + 1)}}};
}

Device *make(const Kwargs &args) { return new TestRadio(args); }

Registry registry("railcell_test", &find, &make, SOAPY_SDR_ABI_VERSION);
}
