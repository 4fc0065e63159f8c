package mem

import (
	"fmt"
	"math"
	"runtime/debug"
	"sync"
)

// small is a size that is not worth asking the system about.
const small = 32 << 20

// limit returns the most bytes that the process may hold, and what sets that limit.
var limit = sync.OnceValues(func() (float64, string) {
	allowed, source := systemLimit()
	set := float64(debug.SetMemoryLimit(-1)) // A negative argument only reads the setting.
	if set < math.MaxInt64 && set < allowed {
		return set, "GOMEMLIMIT"
	}
	return allowed, source
})

// Limit returns the most bytes that the process may hold, or +Inf if that is not known.
func Limit() float64 {
	allowed, _ := limit()
	return allowed
}

// Fits reports whether so many bytes are within Limit.
func Fits(bytes float64) bool { return bytes <= small || bytes <= Limit() }

// Check refuses a need for more bytes than Limit. what names the thing that needs
// them, such as "a 9000 by 9000 matrix".
func Check(what string, bytes float64) error {
	if Fits(bytes) {
		return nil
	}
	allowed, source := limit()
	return fmt.Errorf("%s needs about %s of memory, but %s allows %s", what, Size(bytes), source, Size(allowed))
}

// Size formats a number of bytes, in MB or a larger unit.
func Size(bytes float64) string {
	units := []string{"MB", "GB", "TB", "PB"}
	bytes /= 1e6
	for bytes >= 999.5 && len(units) > 1 {
		bytes /= 1000
		units = units[1:]
	}
	return fmt.Sprintf("%.3g %s", bytes, units[0])
}
