package sparse

// Fold merges the entries of a symmetric n by n matrix that are repeats or mirror
// images of each other. It returns the distinct pairs, with a ≥ b, in order of a,
// and the pair that each entry belongs to.
func Fold(n int, row, col []int32) (a, b, of []int32) {
	larger := make([]int32, len(row))
	smaller := make([]int32, len(row))
	for k, i := range row {
		larger[k] = max(i, col[k])
		smaller[k] = min(i, col[k])
	}
	byRow := New(0, n, larger, smaller)
	latest := make([]int32, n) // for each b, 1 + the last pair that has it
	of = make([]int32, len(row))
	for i := range n {
		first := int32(len(a))
		for k, j := range byRow.Row(i) {
			if latest[j] <= first {
				a = append(a, int32(i))
				b = append(b, j)
				latest[j] = int32(len(a))
			}
			of[byRow.Source[byRow.Start[i]+k]] = latest[j] - 1
		}
	}
	return a, b, of
}
