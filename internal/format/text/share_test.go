package text

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/machine/cluster"
)

func TestProgressIsThatOfTheShare(t *testing.T) {
	path := filepath.Join(t.TempDir(), "list")
	content := strings.Repeat("1,2,3.5\n", 1<<19)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	cluster.Simulate(2, func(g *cluster.Group) {
		progress, err := With(path, func(f *File) (float64, error) {
			err := f.Share(g, 0, nil, func() error { _, err := f.Discard(len(content) / 4); return err })
			return f.Progress(), err
		})
		if err != nil || progress < 0.5 || progress > 0.6 {
			t.Errorf("halfway through its share, process %d is at %g: %v", g.Rank(), progress, err)
		}
	})
}
