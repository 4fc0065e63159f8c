package option

import "errors"

// A Role says what a job does with a file.
type Role int

// The roles. The command checks every output before any work is done.
const (
	// Read is an input.
	Read Role = iota
	// List is an output with names or words in it, which an array format cannot hold.
	List
	// Matrix is an output that may be an array of numbers.
	Matrix
	// Sheet is a table that may also be a workbook or a Parquet file.
	Sheet
	// Folder is an output folder of pictures.
	Folder
	// Update is a List that may replace the command's first argument.
	Update
)

// A File is what the command needs to know of an option that names files.
type File struct {
	// Role may depend on the other options, so ask only after the job's Check.
	Role func() Role
	// Paths returns the files that were named. An empty path is not in use.
	Paths func() []string
	// Numbered says that the paths differ only by a number, so that the summary names just the first and the last.
	Numbered bool
}

// Path names a file whose role depends on the other options. Only the command takes files.
func Path(name string, to *string, role func() Role, help string) Option {
	o := Text(name, to, help).Only(Command)
	o.Default = *to
	o.File = &File{Role: role, Paths: func() []string { return []string{*to} }}
	return o
}

// Input names a file to read.
func Input(name string, to *string, help string) Option { return Output(name, to, Read, help) }

// Output names a file to write.
func Output(name string, to *string, role Role, help string) Option {
	return Path(name, to, func() Role { return role }, help)
}

// Ending returns an output option that takes "-", or a name that accepts approves.
// want lists the endings in words.
func (o Option) Ending(want string, accepts func(path string) bool) Option {
	parse := o.Parse
	o.Kind = "file"
	o.Parse = func(typed string) error {
		if typed != "-" && !accepts(typed) {
			return errors.New("use a name that ends in " + want)
		}
		return parse(typed)
	}
	return o
}
