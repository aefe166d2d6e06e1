/* Prints the amplitude of a channel's response at three frequencies, with the interface of evalresp 3. */
#include <evresp.h>

int main(int argc, char **argv) {
    double freqs[] = {0.01, 1.0, 10.0};
    struct response *found = evresp("RIDGE", "BHZ", "XX", "00", "2023,001", "VEL", argc > 1 ? argv[1] : NULL, freqs, 3,
                                    "CS", NULL, -1, 0, FALSE, FALSE);
    if (!found) return 1; /* the reason is on standard error */
    for (int at = 0; at < found->nfreqs; at++)
        printf("%5.2f Hz  %.5E counts per m/s\n", found->freqs[at], hypot(found->rvec[at].real, found->rvec[at].imag));
    free_response(found);
    return 0;
}
