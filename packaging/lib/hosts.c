/* Linked into the static programs.
 *
 * Static glibc still obeys /etc/nsswitch.conf, and loads the modules named there (mdns4, resolve, myhostname) from
 * the device. Those were built for another glibc, and can crash the program. Only these two are built in. */
#include <nss.h>

__attribute__((constructor)) static void use_built_in_lookups(void) {
    __nss_configure_lookup("hosts", "files dns");
}
