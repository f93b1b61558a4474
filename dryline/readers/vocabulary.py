"""What people and providers call the variables, and the other columns of a table."""

import unicodedata

from dryline.variables import VARIABLES


def _by_name(names: dict[str, str]) -> dict[str, str]:
    # Korean syllables fall apart into their letters when a header's accents are taken off.
    plain = {meaning: unicodedata.normalize("NFKD", listed) for meaning, listed in names.items()}
    return {name: meaning for meaning, listed in plain.items() for name in listed.split()}


# In NetCDF and GRIB: ECMWF, CMIP and CORDEX, E-OBS, CRU, GTSM and GloFAS.
SHORT_NAMES = _by_name({
    "precipitation": "tp tprate mtpr avg_tprate pr rr pre prate rfe rf",
    "temperature": "t2m tas tg tmp",
    "temperature_max": "mx2t mx2t24 mx2t3 mx2t6 tasmax tx tmx",
    "temperature_min": "mn2t mn2t24 mn2t3 mn2t6 tasmin tn tmn",
    "dewpoint": "d2m tdps",
    "relative_humidity": "hurs hu",
    **{f"soil_moisture_{layer}": f"swvl{layer}" for layer in range(1, 5)},
    "soil_moisture": "mrsos",
    "model_potential_evaporation": "pev evspsblpot",
    "evaporation": "e evspsbl",
    "runoff": "ro mrro",
    "snowfall": "sf prsn",
    "snowmelt": "smlt snm",
    "snow_water": "sd snw",
    "snow_cover": "snowc snc",
    "solar_radiation": "ssrd rsds qq",
    "net_solar_radiation": "ssr",
    "net_thermal_radiation": "str",
    "latent_heat": "slhf hfls",
    "wind_u": "u10 uas",
    "wind_v": "v10 vas",
    "wind_speed": "si10 sfcWind fg",
    "surface_pressure": "sp ps",
    "sea_level_pressure": "msl psl pp",
    "sea_level": "waterlevel",
    "discharge": "dis24 dis06 avg_dis dis",
})  # fmt: skip

# Caravan's streamflow is a depth over the catchment.
CARAVAN = {
    "total_precipitation_sum": ("precipitation", "mm"),
    "temperature_2m_mean": ("temperature", "degC"),
    "temperature_2m_max": ("temperature_max", "degC"),
    "temperature_2m_min": ("temperature_min", "degC"),
    "dewpoint_temperature_2m_mean": ("dewpoint", "degC"),
    **{
        f"volumetric_soil_water_layer_{layer}_mean": (f"soil_moisture_{layer}", "m3/m3")
        for layer in range(1, 5)
    },
    "potential_evaporation_sum": ("model_potential_evaporation", "mm"),
    "potential_evaporation_sum_ERA5_LAND": ("model_potential_evaporation", "mm"),
    "potential_evaporation_sum_FAO_PENMAN_MONTEITH": ("pet", "mm"),
    "snow_depth_water_equivalent_mean": ("snow_water", "mm"),
    "surface_net_solar_radiation_mean": ("net_solar_radiation", "W/m2"),
    "surface_net_thermal_radiation_mean": ("net_thermal_radiation", "W/m2"),
    "surface_pressure_mean": ("surface_pressure", "kPa"),
    "u_component_of_wind_10m_mean": ("wind_u", "m/s"),
    "v_component_of_wind_10m_mean": ("wind_v", "m/s"),
    "streamflow": ("runoff", "mm/d"),
}

# Words in a header, run together and without accents.
VARIABLE_WORDS = _by_name({
    "precipitation": "precipitation precipitations precip prec prcp pcp pcpn ppt pptn pr pre rr tp "
    "p rain rainfall rains niederschlag niederschlagshohe regen neerslag pluie precipitacion "
    "niederschlagshoehe precipitacao precipitazione precipitazioni lluvia chuva pioggia opad "
    "opady nederbord nedbor prectotcorr prectot осадки 降水量 降水量の合計 강수량 일강수량",
    "temperature": "temperature temp t ta tavg tave tmean tmed tmoy tm tg tas t2m tair temperatur "
    "temperatura temperatuur lufttemperatur температура 気温 平均気温 평균기온",
    "temperature_max": "tmax tx tasmax tmx maxt maxtp 最高気温 日最高気温の平均 최고기온",
    "temperature_min": "tmin tn tasmin tmn mint mintp 最低気温 日最低気温の平均 최저기온",
    "dewpoint": "dewpoint dewpointtemperature tdew td d2m t2mdew",
    "relative_humidity": "humidity rh hurs relhum rh2m",
    "vapour_pressure_deficit": "vpd vaporpressuredeficit",
    "soil_moisture": "sm swc vwc rzsm soilwater soilwatercontent bodenfeuchte",
    **{
        f"soil_moisture_{n}": f"swvl{n} volumetricsoilwaterlayer{n}" for n in range(1, 5)
    },
    "pet": "et0 eto etp etref refet potentialevapotranspiration referenceevapotranspiration "
    "potentialevaporation referenceet potentialet et0faoevapotranspiration",
    "evaporation": "evap aet evapotranspiration actualevapotranspiration",
    "snow_water": "swe snowwaterequivalent",
    "solar_radiation": "rs srad ssrd rsds globalradiation shortwaveradiation radn "
    "allskysfcswdwn",
    "net_radiation": "rn rnet netrad",
    "sunshine": "sun sunshineduration",
    "wind_u": "u10",
    "wind_v": "v10",
    "wind_speed": "wind ws sfcwind ws2m",
    "surface_pressure": "sp stationpressure",
    "sea_level_pressure": "slp msl mslp psl",
    "sea_level": "sea seawaterlevel oswl hw highwater tidelevel",
    "surge": "stormsurge skewsurge",
    "water_level": "level stage wl gaugeheight gageheight riverlevel waterstand wasserstand "
    "livello nivel niveau cota vodostaj",
    "discharge": "q flow streamflow riverflow riverdischarge abfluss debit caudal vazao afvoer "
    "pretok protok prutok portata durchfluss",
    "storage": "reservoirstorage storedvolume volume volumen armazenamento almacenamiento "
    "speicherinhalt",
    "inflow": "inflows netinflow afluencia vazaoafluente vazaonatural aportacion zufluss",
    "release": "releases outflow defluencia vazaodefluente desembalse",
    "withdrawal": "withdrawals abstraction retirada captacao extraccion entnahme prelevement",
    "groundwater": "head gwl groundwaterlevel groundwaterhead watertable hydraulichead "
    "piezometrichead grondwaterstand stijghoogte grundwasserstand staticlevel staticwaterlevel "
    "standingwaterlevel nivelestatico niveaustatique livellostatico",
    "groundwater_depth": "dtw depthtowater depthtowaterlevel depthtogroundwater "
    "depthtowatertable watertabledepth flurabstand abstich",
}) | {name.replace("_", ""): name for name in VARIABLES}  # fmt: skip
EXTREME_WORDS = _by_name(
    {"max": "max maximum maxima highest high", "min": "min minimum minima lowest low"}
)
ROLE_WORDS = _by_name({
    "date": "date dates datetime timestamp validtime datum fecha data dato yyyymmdd yyyymm "
    "yearmonth period periode messdatum obsdate observationdate validdate monthyear дата "
    "timestampstart readingdate dt ds ym systemtimestart epoch unixtime 年月日 年月日時 年月 "
    "날짜 일시",
    "time": "time hour hh hr hhmm uhrzeit zeit heure hora ora tijd 時",
    "year": "year yr yyyy jahr annee an ano anno jaar rok ar год 年 年year",
    "month": "month mon mo mm mnth monat mois mes mese maand месяц 月 月month",
    "day": "day dd dy tag jour dia giorno dag dayofmonth день 日 日day",
    "day_of_year": "doy dayofyear yday julianday jday",
    "dekad": "dekad dekade decadal",
    "pentad": "pentad",
    "minute": "minute minutes",
    "station": "station stationid stationcode stationno stationnumber stationsid stn stnid staid "
    "site siteid siteno sitecode gauge gaugeid gage location locationid estacion estacao "
    "stazione poste",
    "id": "id code codigo system sistema reservoir reservatorio embalse well wellid",
    "name": "name stationname sitename gaugename nome nombre nom naam",
    "latitude": "latitude lat breite latitud",
    "longitude": "longitude lon long lng lange longitud",
    "member": "member number ensemble ensemblemember realization realisation",
    "issued": "issued issuetime issuedate issuedat forecastreferencetime",
    "variable": "variable parameter element observedvariable parametro idparametro",
    "value": "value values wert valor valeur waarde",
    "unit": "unit units einheit",
    "quality": "quality status flag qualityflag",
    "other": "elevation elev altitude alt height index row no nr unnamed0 notes comment remarks "
    "systemindex imageid geo altitud altitudine elevacion hohe hoehe",
})  # fmt: skip
