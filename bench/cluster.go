package main

import (
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
)

func clusterPage(p *page) {
	p.title("Processes under MPI")
	if !p.has("mpirun") || !p.has("/usr/bin/time") {
		return
	}
	command := p.file("lowrank-mpi")
	mustRun("go", "build", "-tags", "mpi", "-o", command, "./cmd/lowrank")
	// launch also returns the peak memory of the largest process.
	launch := func(processes int, args ...string) (r run, megabytes float64) {
		peaks := p.file("peaks")
		check(os.WriteFile(peaks, nil, 0o600))
		mpirun := strings.Fields("mpirun --allow-run-as-root --oversubscribe --bind-to none --mca pml ob1 --mca btl self,vader")
		measured := []string{"/usr/bin/time", "-qaf", "%M", "-o", peaks, command, "--threads", "1", "--json"}
		r = execute(time.Hour, slices.Concat(mpirun, []string{"-n", strconv.Itoa(processes)}, measured, args)...)
		for _, word := range strings.Fields(string(must(os.ReadFile(peaks)))) {
			megabytes = max(megabytes, must(strconv.ParseFloat(word, 64))*1024/1e6)
		}
		return r, megabytes
	}
	train, test := p.generate(200_000, 20_000, 2e7)
	const rounds, early = 3, 2
	p.text("`complete` on 2e7 generated entries (200,000 by 20,000, rank 20, 5%% wrong), with one thread in each process,\n"+
		"over shared memory. Times are medians of %d alternating runs. Four processes have to share the cores, so only\n"+
		"their memory and traffic mean anything. The traffic is what the first process sends. That of one sweep is the\n"+
		"difference between runs of %d and %d sweeps.", rounds, early, early+1)
	counts := []int{1, 2, 4}
	runs := make([][]run, len(counts))
	memory := make([]float64, len(counts))
	for range rounds {
		for c, processes := range counts {
			r, megabytes := launch(processes, "complete", train, "--test", test)
			runs[c] = append(runs[c], r)
			memory[c] = max(memory[c], megabytes)
		}
	}
	p.table("Processes | Test RMSE | Sweeps | Seconds | Speed-up | Largest process, MB | Of one's | MB sent | In a sweep")
	for c, processes := range counts {
		sent := func(sweeps int) float64 {
			if processes == 1 {
				return 0
			}
			r, _ := launch(processes, "complete", train, "--max-iterations", strconv.Itoa(sweeps))
			return r.report().Sent
		}
		got := runs[c][0].report()
		p.row("%d | %.8f | %d | %.1f | %s | %.0f | %.0f%% | %.0f | %.1f",
			processes, got.RMSE, got.Iterations, seconds(runs[c]), ratio(runs[0], runs[c]),
			memory[c], 100*memory[c]/memory[0], got.Sent/1e6, (sent(early+1)-sent(early))/1e6)
	}
}
