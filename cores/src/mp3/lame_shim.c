/* What LAME's public interface cannot do: keep the top of the spectrum at a half rate, and take
   its bit budget from us a frame at a time. */

#include <float.h>
#include <stdint.h>

#define STDC_HEADERS 1
#define HAVE_STDINT_H 1
typedef float ieee754_float32_t;

#include "lame.h"
#include "machine.h"
#include "encoder.h"
#include "util.h"
#include "lame_global_flags.h"

/* As a ratio of powers. More makes the rest cleaner, and the top of the core quieter. */
#define LAST_BAND_TOLERANCE 3

/* Returns 0 unless the structures are laid out as we compiled them. */
int plusv_lame_take_control(lame_t lame, int keep_last_band) {
    lame_internal_flags *state = lame->internal_flags;
    if (state->class_id != LAME_ID || state->cfg.samplerate_out != lame_get_out_samplerate(lame) ||
        state->sv_enc.mf_samples_to_encode != lame_get_mf_samples_to_encode(lame) ||
        state->sv_qnt.OldValue[0] != 180 || state->bs.buf_size != BUFFER_SIZE) {
        return 0;
    }
    if (keep_last_band) {
        /* Below 44 kHz LAME would zero the last scale-factor band, and leave a hole under PlusV. */
        state->sv_qnt.sfb21_extra = 1;
        /* It then stops shaping noise once that band's is audible, which at 64 kbit/s is at once. */
        state->sv_qnt.longfact[SBMAX_l - 1] *= LAST_BAND_TOLERANCE;
        state->sv_qnt.shortfact[SBMAX_s - 1] *= LAST_BAND_TOLERANCE;
    }
    /* No frame is padded, and its size comes from avg_bitrate, as in free format. */
    state->sv_enc.frac_SpF = state->sv_enc.slot_lag = 0;
    state->ov_enc.bitrate_index = 0;
    return 1;
}

/* Has the next frame coded as if it were `kbps` large, with `reservoir` bytes left ahead of it. */
void plusv_lame_set_budget(lame_t lame, int kbps, int reservoir) {
    lame_internal_flags *state = lame->internal_flags;
    state->cfg.avg_bitrate = kbps;
    state->l3_side.main_data_begin = reservoir;
    state->sv_enc.ResvSize = 8 * reservoir;
    state->bs.totbit = 0;
    state->sv_enc.h_ptr = state->sv_enc.w_ptr = 0;
    state->sv_enc.header[0].write_timing = 8 * reservoir;
}

/* The header and side information of the frame that was just coded. */
const char *plusv_lame_last_header(lame_t lame) {
    return lame->internal_flags->sv_enc.header[0].buf;
}
