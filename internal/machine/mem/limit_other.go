//go:build !linux && !darwin

package mem

// systemLimit does not ask the system, and refuses only what no machine holds.
func systemLimit() (float64, string) { return 4e12, "lowrank" }
