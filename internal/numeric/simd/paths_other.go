//go:build !(amd64 || arm64) || purego

package simd

func vectorPaths() []*path { return nil }

func claim(p *byte, lines int) {}
