package shareddata

import "os/exec"

// Python returns the system's interpreter, if it can import modules, such as "numpy, scipy".
func Python(t Test, modules string) string {
	const path = "/usr/bin/python3" // the one that the system's packages are for
	Need(t, exec.Command(path, "-c", "import "+modules).Run())
	return path
}
