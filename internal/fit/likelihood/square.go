package likelihood

import "github.com/lowrank/lowrank/internal/numeric/simd"

// square is Gaussian noise of one level. Every entry keeps a weight of 1.
type square[T simd.Float] struct{}

func (square[T]) weigh(*Likelihood[T], Entries[T], Phase) {}

func (square[T]) blockWeigher(*Model, Phase) *BlockWeigher[T] { return nil }

func (square[T]) estimateNoise(_ *Likelihood[T], s *Side[T]) float64 { return s.meanMisfit() }
