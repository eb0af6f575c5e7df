/* Preloaded into osmo-trx-lms in the place of LimeSuite, so that it looks for no device.
 *
 * Its streams are in a second file. */
#include <lime/LimeSuite.h>
#include <string.h>

static lms_dev_info_t info = {.deviceName = "stand-in"};
static double rate;

int LMS_GetStreamStatus(lms_stream_t *stream, lms_stream_status_t *status) {
    *status = (lms_stream_status_t){.active = true};
    return 0;
}

int LMS_GetDeviceList(lms_info_str_t *list) {
    if (list)
        strcpy(list[0], info.deviceName);
    return 1;
}

int LMS_Open(lms_device_t **device, const lms_info_str_t name, void *args) {
    *device = &info;
    return 0;
}

int LMS_GetAntennaList(lms_device_t *device, bool tx, size_t channel, lms_name_t *list) {
    if (list)
        strcpy(list[0], "NONE");
    return 1;
}

int LMS_SetSampleRate(lms_device_t *device, float_type wanted, size_t oversampling) {
    rate = wanted;
    return 0;
}

int LMS_GetSampleRate(lms_device_t *device, bool tx, size_t channel, float_type *host, float_type *rf) {
    *host = *rf = rate;
    return 0;
}

int LMS_GetSampleRateRange(lms_device_t *device, bool tx, lms_range_t *range) {
    *range = (lms_range_t){.max = 1e8};
    return 0;
}

int LMS_GetLPFBWRange(lms_device_t *device, bool tx, lms_range_t *range) {
    return LMS_GetSampleRateRange(device, tx, range);
}

const lms_dev_info_t *LMS_GetDeviceInfo(lms_device_t *device) { return &info; }
const char *LMS_GetLastErrorMessage(void) { return ""; }
void LMS_RegisterLogHandler(LMS_LogHandler handler) {}
int LMS_Calibrate(lms_device_t *device, bool tx, size_t channel, double width, unsigned flags) { return 0; }
int LMS_Close(lms_device_t *device) { return 0; }
int LMS_DestroyStream(lms_device_t *device, lms_stream_t *stream) { return 0; }
int LMS_EnableChannel(lms_device_t *device, bool tx, size_t channel, bool on) { return 0; }
int LMS_GetAntenna(lms_device_t *device, bool tx, size_t channel) { return 0; }
int LMS_Init(lms_device_t *device) { return 0; }
int LMS_SetAntenna(lms_device_t *device, bool tx, size_t channel, size_t index) { return 0; }
int LMS_SetClockFreq(lms_device_t *device, size_t clock, float_type hertz) { return 0; }
int LMS_SetGaindB(lms_device_t *device, bool tx, size_t channel, unsigned gain) { return 0; }
int LMS_SetLOFrequency(lms_device_t *device, bool tx, size_t channel, float_type hertz) { return 0; }
int LMS_SetLPFBW(lms_device_t *device, bool tx, size_t channel, float_type width) { return 0; }
int LMS_SetupStream(lms_device_t *device, lms_stream_t *stream) { return 0; }
int LMS_StopStream(lms_stream_t *stream) { return 0; }
