"""A recorded run, played again. Nothing here touches an instrument."""
