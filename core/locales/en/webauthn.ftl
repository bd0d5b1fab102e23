### Why a site's request was refused.
