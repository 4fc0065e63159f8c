package complete

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/slip"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
)

// An Outlier is an entry that the fit does not believe: the value Given at Row and Col.
type Outlier struct {
	Entry    int // its place in the data
	Row, Col int32
	Given    float64
	Prediction
	// Deviations is its distance from the prediction, in standard errors.
	Deviations float64

	slip slip.Slip
}

// Slip names the likely cause of the error, such as "times 10", "sign" or
// "missing-value code". It is empty if none stands out.
func (o Outlier) Slip() string {
	if o.slip != slip.Unjudged {
		return o.slip.String()
	}
	return slip.Near(o.Given, o.Value, o.Stderr).String()
}

// listOutliers names the distrusted entries of the fit as entries of d. source maps
// each entry of d to one of the fit, or is nil if they are the same.
func listOutliers(d *Data, share cluster.Share, source []int32, distrusted []int) []Outlier {
	if source != nil {
		var own []int
		for entry, k := range source {
			if _, found := slices.BinarySearch(distrusted, int(k)); found {
				own = append(own, entry)
			}
		}
		distrusted = own
	}
	list := slices.Grow([]Outlier(nil), len(distrusted))
	for _, k := range distrusted {
		list = append(list, Outlier{Entry: share.Place(k), Row: int32(share.FirstRow) + d.Row[k], Col: d.Col[k], Given: d.Values[k]})
	}
	return list
}

// judgeOutliers gives each outlier its prediction, and puts the worst first. cols are the data's.
func (r *Result) judgeOutliers(cols []string, threads int) {
	if len(r.Outliers) == 0 {
		return
	}
	place := places(r.cols, cols)
	par.Range(threads, len(r.Outliers), 1024, func(_, lo, hi int) {
		for k := lo; k < hi; k++ {
			o := &r.Outliers[k]
			o.Prediction = r.at(int(o.Row), place[o.Col])
			o.Deviations = deviations(o.Given, o.Prediction)
		}
	})
	r.Outliers = worstFirst(r.Outliers, threads)
}

// deviations returns how many standard errors a value lies from a prediction, as a finite number.
func deviations(given float64, p Prediction) float64 {
	return max(-math.MaxFloat64, min((given-p.Value)/p.Stderr, math.MaxFloat64))
}

// worstFirst returns the list sorted by the size of Deviations, and then by Entry. There may
// be millions, so they are first dealt into buckets by the leading bits of that size.
func worstFirst(list []Outlier, threads int) []Outlier {
	width := bits.Len(uint(len(list)) / 4)
	bucket := make([]int32, len(list))
	sorted := make([]Outlier, len(list))
	for k := range list {
		bucket[k] = int32(^math.Float32bits(float32(min(math.Abs(list[k].Deviations), math.MaxFloat32))) << 1 >> (32 - width))
	}
	dealt := sparse.New(threads, 1<<width, bucket, bucket)
	dealt.EachRow(threads, func(_, b int) {
		part := sorted[dealt.Start[b]:dealt.Start[b+1]]
		for k := range part {
			part[k] = list[dealt.Source[dealt.Start[b]+k]]
		}
		slices.SortFunc(part, func(a, b Outlier) int {
			return cmp.Or(cmp.Compare(math.Abs(b.Deviations), math.Abs(a.Deviations)), a.Entry-b.Entry)
		})
	})
	return sorted
}
