// Package released holds the tests that keep what each release offered: its Go names, flags, JSON keys, exit codes
// and C header. python/tests/test_released.py does the same for the C library's tasks and the Python package.
//
// Each folder in testdata is one release, and each line of its files is one fact about that release. The tests
// work out the same facts from this checkout, from the outside, and fail if a recorded one is no longer among them.
// So additions pass. Never edit a release's folder.
//
// To record a new release, first add calls that reach its new JSON keys, options and outputs to
// testdata/calls.txtar and python/tests/released_tasks.py. Then, in the root of the checkout:
//
//	LOWRANK_RECORD=v1.2.0 go test ./internal/testkit/released
//	LOWRANK_RECORD=v1.2.0 python3 -m pytest python/tests/test_released.py
//
// LOWRANK_SOURCE names another checkout for the Go tests to look at.
package released
