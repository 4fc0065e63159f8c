package local

import (
	"os"
	"strconv"
	"sync"
)

var knobCache sync.Map

func knobs(name, usual string) string {
	if s := os.Getenv("K_" + name); s != "" {
		return s
	}
	return usual
}

func knob(name string, usual float64) float64 {
	if v, ok := knobCache.Load(name); ok {
		return v.(float64)
	}
	if x, err := strconv.ParseFloat(os.Getenv("K_"+name), 64); err == nil {
		usual = x
	}
	knobCache.Store(name, usual)
	return usual
}
