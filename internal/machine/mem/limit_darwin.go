package mem

import (
	"math"

	"golang.org/x/sys/unix"
)

func systemLimit() (float64, string) {
	bytes, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return math.Inf(1), ""
	}
	return float64(bytes), "this machine"
}
