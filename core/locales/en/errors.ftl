### Why a call failed, and what to do next.
