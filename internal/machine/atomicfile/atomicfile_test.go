package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestFailedWriteLeavesTheOldFileAndNothingElse(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "out")
	write := func(content string, fail error) error {
		return Write(path, func(w io.Writer) error {
			io.WriteString(w, content)
			return fail
		})
	}
	full := errors.New("disk full")
	if err := errors.Join(Check(path), write("old", nil)); err != nil {
		t.Fatal(err)
	}
	if err := write(string(make([]byte, 1<<17)), full); !errors.Is(err, full) {
		t.Errorf("got %v", err)
	}
	content, _ := os.ReadFile(path)
	if files, _ := os.ReadDir(dir); string(content) != "old" || len(files) != 1 {
		t.Errorf("the file has %d bytes, and the folder %d files", len(content), len(files))
	}
	if Check(dir) == nil || Check(filepath.Join(dir, "absent", "out")) == nil {
		t.Error("an impossible path passed the check")
	}
}
