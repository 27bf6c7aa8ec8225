// Many records at once, where they lie side by side in a block and none of them can have a fault.
#pragma once

#include "record/framer.h"

// Both leave the block's last record to nt_framer_next, which keeps the framer's place exact.

// The next records of a fixed frame. It may be empty.
nt_span nt_take_fixed_run(nt_framer *framer);
// The next lines with their line feeds, if they are all ASCII and have no returns. It may be empty.
nt_span nt_take_line_run(nt_framer *framer);
