package page

import (
	"image/color"
	"math"
	"testing"
)

func TestHeatMapsSetBlanksAndMarksApartAndClampTheRest(t *testing.T) {
	s := &Scale{Low: -1, High: 1, Signed: true}
	m := s.Heat("", 3, []float64{math.NaN(), math.Inf(1), 0, -7, 1, 1e300}).pixels
	for k, want := range []color.RGBA{{255, 255, 255, 255}, {0xe5, 0x1c, 0x23, 255}, s.colour(0.5), s.colour(0), s.colour(1), s.colour(1)} {
		if got := color.RGBAModel.Convert(m.At(k%3, k/3)); got != want {
			t.Errorf("cell %d is %v, want %v", k, got, want)
		}
	}
}

func TestLargePhotosAreAveraged(t *testing.T) {
	const width = 959 // of white and black stripes; the last has no partner
	m := Photo("", width, 4, 1, func(k int) float64 { return float64(1 - k%width%2) }).pixels
	if m.Bounds().Dx() != 480 || m.Bounds().Dy() != 2 || m.At(7, 1) != (color.RGBA{128, 128, 128, 255}) || m.At(479, 0) != (color.RGBA{255, 255, 255, 255}) {
		t.Errorf("%v holds %v and %v", m.Bounds(), m.At(7, 1), m.At(479, 0))
	}
}
