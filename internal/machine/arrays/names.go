package arrays

// PutNames writes the length of each name, and then their bytes.
func PutNames(e *Encoder, names []string) {
	lengths := make([]uint32, len(names))
	var joined []byte
	for i, name := range names {
		lengths[i] = uint32(len(name))
		joined = append(joined, name...)
	}
	Put(e, lengths)
	Put(e, joined)
}

// TakeNames reads n names that PutNames wrote.
func TakeNames(d *Decoder, n int) (names []string) {
	for _, length := range Take[uint32](d, n) {
		names = append(names, string(Take[byte](d, int(length))))
	}
	return names
}
