package job

import (
	"bufio"
	"io"
	"sync"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/task/complete"
	"github.com/lowrank/lowrank/task/recommend"
)

// A Recommender is a model that recommend made.
type Recommender struct {
	*recommend.Model
	// ItemIndex maps each item to its place. It is made once, so do not update the model after calling it.
	ItemIndex func() map[string]int32
}

// UseRecommender makes m the run's model.
func (r *Run) UseRecommender(m *recommend.Model) {
	index := func() map[string]int32 {
		items := m.Info().Items
		places := make(map[string]int32, len(items))
		for j, item := range items {
			places[item] = int32(j)
		}
		return places
	}
	r.Model = nil
	r.Recommender = &Recommender{m, sync.OnceValue(index)}
}

// ReadModel makes a saved model of either kind the run's.
func (r *Run) ReadModel(saved io.Reader) (err error) {
	buffered := bufio.NewReader(saved)
	if head, _ := buffered.Peek(len(recommend.Magic)); string(head) != recommend.Magic {
		r.Recommender = nil
		r.Model, err = complete.Load(buffered)
		return err
	}
	m, err := recommend.Load(buffered)
	if err == nil {
		r.UseRecommender(m)
	}
	return err
}

// LoadModel is ReadModel for a file.
func (r *Run) LoadModel(path string) error {
	_, err := text.With(path, func(f *text.File) (any, error) {
		if err := r.ReadModel(f); err != nil {
			return nil, text.Fail(f.Name, err)
		}
		return nil, nil
	})
	return err
}

// SaveModel writes the run's model, of either kind.
func (r *Run) SaveModel(w io.Writer) error {
	if r.Recommender != nil {
		return r.Recommender.Save(w)
	}
	return r.Model.Save(w)
}

// ByModel joins two jobs of the C library that have one name. The kind of the run's model chooses between them.
func ByModel(ofCompletion, ofRecommender Description) Description {
	either := ofCompletion
	either.New = func(run *Run) Job {
		if run.Recommender != nil {
			return ofRecommender.New(run)
		}
		return ofCompletion.New(run)
	}
	return either
}
