// Package option describes a job's options once for all three doors. The command
// makes a flag of each, the C library a JSON key, and Python a keyword argument.
package option

import (
	"errors"
	"fmt"
	"strings"
)

// Doors is a set of the ways into the project.
type Doors uint8

// The doors. Python calls the C library, so whatever Python takes, C takes too.
const (
	Command Doors = 1 << iota
	C
	Python
	Library = C | Python
	All     = Command | Library
)

// An Option is one setting of a job. It is bound to the variable that holds it, whose
// value when the option is made is the default.
type Option struct {
	// Name is the flag without its dashes, such as "max-iterations".
	Name string
	// Help says what the option does. A word in back quotes names its value.
	Help string
	// Doors are those that take the option.
	Doors Doors

	// Kind names the value in the command's help, and Default is what the help shows for it.
	Kind, Default string
	// Implied, if set, is the value of a flag that is typed without one.
	Implied string
	// Parse sets the variable from what was typed after the flag.
	Parse func(typed string) error
	// Decode sets the variable from JSON. It is nil if only the command takes the option.
	Decode func(given []byte) error
	// Annotation is Python's type and default, such as "int | None = None".
	Annotation string

	// File is set if the option names a file.
	File *File
	// Reading says that the option corrects a guess about an input file. The help lists those apart.
	Reading bool
}

// Key returns the option's name in JSON.
func (o Option) Key() string { return strings.ReplaceAll(o.Name, "-", "_") }

// Only returns the option for just these doors.
func (o Option) Only(doors Doors) Option {
	o.Doors &= doors
	return o
}

// A UsageError is a fault in the options or in the calls, not in the data.
type UsageError struct{ error }

// Usagef returns a UsageError. Spell an option as its flag; the C library respells it.
func Usagef(format string, args ...any) error { return UsageError{fmt.Errorf(format, args...)} }

// IsUsage reports whether err is a UsageError, or wraps one.
func IsUsage(err error) bool { return errors.As(err, new(UsageError)) }
