package mem

import (
	"fmt"
	"math"
	"os"
	"path"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// systemLimit returns the tightest of the machine's memory, the control group's,
// which containers and Slurm set, and ulimit's.
func systemLimit() (allowed float64, source string) {
	allowed = math.Inf(1)
	lower := func(bytes float64, by string) {
		if bytes < allowed {
			allowed = max(bytes, 0)
			source = by
		}
	}
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) == nil {
		lower(float64(info.Totalram+info.Totalswap)*float64(info.Unit), "this machine")
	}
	groups, _ := os.ReadFile("/proc/self/cgroup")
	lower(groupLimit("/sys/fs/cgroup", string(groups)), "this container or job")

	// The Go runtime reserves address space that it does not use, and ulimit counts that.
	var mapped, resident, other, writable float64
	pages, _ := os.ReadFile("/proc/self/statm")
	fmt.Sscan(string(pages), &mapped, &resident, &other, &other, &other, &writable)
	var set unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_AS, &set) == nil {
		lower(float64(set.Cur)-(mapped-resident)*float64(os.Getpagesize()), "ulimit -v")
	}
	if unix.Getrlimit(unix.RLIMIT_DATA, &set) == nil {
		lower(float64(set.Cur)-writable*float64(os.Getpagesize()), "ulimit -d")
	}
	return allowed, source
}

// groupLimit returns the least limit of the listed control groups and their parents.
func groupLimit(root, groups string) float64 {
	allowed := math.Inf(1)
	for line := range strings.Lines(groups) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || fields[1] != "" && fields[1] != "memory" {
			continue
		}
		for dir := path.Join("/", fields[2]); ; dir = path.Dir(dir) {
			for _, name := range []string{"memory.max", "memory.limit_in_bytes"} {
				content, _ := os.ReadFile(path.Join(root, fields[1], dir, name))
				if bytes, err := strconv.ParseFloat(strings.TrimSpace(string(content)), 64); err == nil {
					allowed = min(allowed, bytes)
				}
			}
			if dir == "/" {
				break
			}
		}
	}
	return allowed
}
