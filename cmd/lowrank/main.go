// Command lowrank finds the low-rank matrix behind data that is large,
// incomplete and partly wrong. Run it with --help for the commands.
package main

import (
	"os"

	"github.com/lowrank/lowrank/internal/front/cli"
)

// release is the version. The release script has the linker set it.
var release string

func main() { os.Exit(cli.Main(release)) }
