package cli

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/machine/atomicfile"
)

// A file is one that a job reads or writes.
type file struct {
	path string
	role option.Role
}

// filesOf lists the files that the arguments and the options name.
func (s *session) filesOf(d job.Description, options []option.Option) (files []file) {
	add := func(role option.Role, paths []string) {
		for _, path := range paths {
			if path != "" {
				files = append(files, file{path, role})
			}
		}
	}
	if d.Arguments.Choices == nil {
		add(option.Read, s.Args)
	}
	for _, o := range options {
		if o.File != nil {
			add(o.File.Role(), o.File.Paths())
		}
	}
	return files
}

// checkFiles finds, before any work, an output that cannot be written or that would
// overwrite another of the files.
func (s *session) checkFiles(files []file) (err error) {
	if s.IsRoot() {
		err = s.checkOwnFiles(append(slices.Clip(files), file{s.page, option.List}, file{s.Checkpoint, option.List}))
	}
	return s.Group().Agree(err)
}

func (s *session) checkOwnFiles(files []file) error {
	var taken []string
	for _, f := range files {
		if f.role != option.Read {
			continue
		}
		if f.path == "-" && slices.Contains(taken, "-") {
			return option.Usagef("only one input can be standard input")
		}
		taken = append(taken, f.path)
	}
	for _, f := range files {
		if f.role == option.Read || f.path == "" {
			continue
		}
		if err := s.checkOutput(f, taken); err != nil {
			return err
		}
		taken = append(taken, f.path)
	}
	return nil
}

// checkOutput checks one output against the paths that are already in use.
func (s *session) checkOutput(f file, taken []string) error {
	if f.role == option.Folder {
		return cmp.Or(checkFolderName(f.path), checkDistinct(f, taken), checkParent(f.path))
	}
	if f.role == option.Update {
		f.role = option.List
		taken = taken[1:]
	}
	if f.path == "-" {
		if s.stdoutTaken || s.JSON {
			return option.Usagef("only one of --json and the outputs can use standard output")
		}
		s.stdoutTaken = true
		return nil
	}
	if err := cmp.Or(checkDistinct(f, taken), output.CheckFormat(f.path, f.role)); err != nil {
		return err
	}
	if err := atomicfile.Check(f.path); err != nil {
		return text.Fail("cannot write "+f.path, err)
	}
	return nil
}

func checkDistinct(f file, taken []string) error {
	for _, other := range taken {
		if other != "-" && overwrites(f, other) {
			return option.Usagef("writing %s would overwrite %s; choose another name", f.path, other)
		}
	}
	return nil
}

// overwrites reports whether writing f would destroy other. A device, such as /dev/null, may be named twice.
func overwrites(f file, other string) bool {
	info, err := os.Stat(f.path)
	otherInfo, otherErr := os.Stat(other)
	if err == nil && otherErr == nil {
		return (info.Mode().IsRegular() || f.role == option.Folder) && os.SameFile(info, otherInfo)
	}
	path, _ := filepath.Abs(f.path)
	otherPath, _ := filepath.Abs(other)
	return path == otherPath
}

// checkFolderName refuses a folder that is a file, or that is named like one.
func checkFolderName(folder string) error {
	extensions := []string{".png", ".jpg", ".jpeg", ".gif", ".mp4", ".csv"}
	isFile := slices.Contains(extensions, strings.ToLower(filepath.Ext(folder)))
	if info, err := os.Stat(folder); err == nil {
		isFile = !info.IsDir()
	}
	if isFile || folder == "-" {
		return option.Usagef("frames are written to a folder, one PNG each; name a folder in the place of %s", folder)
	}
	return nil
}

func checkParent(folder string) error {
	if _, err := os.Stat(filepath.Dir(filepath.Clean(folder))); err != nil {
		return text.Fail("cannot write "+folder, err)
	}
	return nil
}
