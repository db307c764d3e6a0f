from robots.models.bench import Batch, LogEntry, Stop
from robots.models.files import ScheduleFile
from robots.models.profiles import RobotProfile
from robots.models.schedules import Schedule, ScheduleDetail

__all__ = ["Batch", "LogEntry", "RobotProfile", "Schedule", "ScheduleDetail", "ScheduleFile", "Stop"]
