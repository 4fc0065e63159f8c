package main

import "fmt"

func seriesScale(p *page) []goal {
	const maxGrowth = 12
	p.section("Time and memory")
	p.text("`generate series --missing 0.2`, filled on all cores with `-o` alone, since its stamps make it a series. The time\n"+
		"includes reading and writing CSV. It is the median of five runs, or one run if that is slow.\n"+
		"The errors are on the first %d rows.",
		scoredRows)
	p.table(largeHeaders)
	small := p.fillLarge("series", 1080, 40)
	tenth := p.fillLarge("series", 10_000, 300)
	large := p.fillLarge("series", 100_000, 300)
	slower := large.seconds / tenth.seconds
	larger := large.megabytes / tenth.megabytes
	return []goal{
		{"1,080 rows by 40 sensors in under half a second", fmt.Sprintf("%.2f s", small.seconds), small.works() && small.seconds < 0.5},
		{"100,000 rows by 300 sensors in under a minute and 2 GB", large.String(), large.works() && large.seconds < 60 && large.megabytes < 2000},
		{
			"Ten times the rows cost at most twelve times the time and memory",
			fmt.Sprintf("%.1f times the time, and %.1f times the memory", slower, larger),
			tenth.works() && large.works() && slower <= maxGrowth && larger <= maxGrowth,
		},
	}
}
